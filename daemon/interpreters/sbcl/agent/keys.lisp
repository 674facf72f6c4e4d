;;;; Keys, by which the daemon knows a binding, and what the session has defined under each.

(in-package "LISPMUX-AGENT")

(defparameter *namespaces* '(:function :setf :expander :compiler-macro :variable :type :symbol)
  "Those in which a symbol is used. As :SYMBOL it is data.")

(defun key (tag &rest names)
  "A word, then names. A space within a name is written as a no-break space."
  (let ((key (make-string (+ (length (symbol-name tag)) (reduce #'+ names :key #'length) (length names))
                          :element-type 'character :initial-element #\Space))
        (at (1+ (length (symbol-name tag)))))
    (replace key (string-downcase tag))
    (dolist (name names key)
      (replace key name :start1 at)
      (nsubstitute #\no-break_space #\Space key :start at :end (+ at (length name)))
      (incf at (1+ (length name))))))

(defun key-parts (key)
  "Gives the tag and the names."
  (let ((words (loop for start = 0 then (1+ end)
                     for end = (position #\Space key :start start)
                     collect (substitute #\Space #\no-break_space (subseq key start end))
                     while end)))
    (values (find-symbol (string-upcase (first words)) "KEYWORD") (rest words))))

(defun own-symbol-p (object)
  "Whether OBJECT is a symbol that a program or a library could define."
  (and (symbolp object) (symbol-package object) (not (keywordp object)) (not (core-symbol-p object))))

(defun symbol-key (tag symbol)
  (and (own-symbol-p symbol) (key tag (package-name (symbol-package symbol)) (symbol-name symbol))))

(defun function-key (name)
  (and (function-name-p name) (if (consp name) (symbol-key :setf (second name)) (symbol-key :function name))))

(defun symbol-at-home (package name)
  "A name that PACKAGE now takes from another is not the symbol that a key meant."
  (let* ((package (package-named package))
         (symbol (and package (find-symbol name package))))
    (and symbol (eq (symbol-package symbol) package) symbol)))

(defun datum-text (datum &optional (depth 0))
  "The same whatever is exported."
  (with-standard-io-syntax
    (let ((*print-readably* nil) (*print-circle* t) (*package* (symbol-package :keyword)))
      (typecase datum
        (symbol (format nil "~S::~S" (package-name (or (symbol-package datum) *package*)) (symbol-name datum)))
        (cons (if (and (proper-list-p datum) (< depth 8))
                  (format nil "(~{~A~^ ~})" (mapcar (lambda (part) (datum-text part (1+ depth))) datum))
                  "()"))
        (t (prin1-to-string datum))))))

(defun method-key (name qualifiers specializers)
  (format nil "method ~A" (datum-text (list name qualifiers specializers))))

(defun name-text (name)
  "NAME as it is typed in its own package."
  (let ((symbol (name-symbol name)))
    (with-standard-io-syntax
      (format nil "~:[~A~;(setf ~A)~]" (consp name)
              (write-to-string (make-symbol (string symbol)) :case :downcase :gensym nil :readably nil)))))

;;; What has been defined

(defstruct definition
  kind file
  stamp                                 ; a hash of the form's text
  uses
  family)                               ; the keys of all that came with it, such as a structure's accessors

(defvar *definitions* (make-hash-table :test 'equal :synchronized t) "By key: the last to have run.")
(defvar *outlined-modules* '() "The names of the packages in which outlined forms have run.")

(defun find-definition (key)
  (and key (values (gethash key *definitions*))))

(defun kind-defined (key)
  (let ((definition (find-definition key)))
    (and definition (definition-kind definition))))

(defun outline-keys (outline)
  (map 'list (lambda (defined) (getf defined :key)) (getf outline :defines)))

(defun note-outlines (outlines file)
  "The first outline of a form has the stamp and the uses of the whole form."
  (let (stamp uses)
    (dolist (outline outlines outlines)
      (when (getf outline :stamp)
        (setf stamp (getf outline :stamp) uses (getf outline :uses))
        (pushnew (getf outline :module) *outlined-modules* :test #'equal))
      (loop with family = (outline-keys outline)
            for defined across (getf outline :defines)
            do (setf (gethash (getf defined :key) *definitions*)
                     (make-definition :kind (getf defined :kind) :file file :stamp stamp :uses uses :family family))))))

(defun find-bindings ()
  "The question `binding`."
  (let* ((name (ignore-errors (read-carefully (string-left-trim "#'" (field "name")))))
         (symbol (and (function-name-p name) (name-symbol name)))
         (keys (and (own-symbol-p symbol)
                    (loop for tag in (if (consp name) '(:setf :expander) (remove :symbol *namespaces*))
                          when (ecase tag
                                 (:function (fboundp symbol))
                                 (:setf (fboundp (list 'setf symbol)))
                                 (:expander (info :setf :expander symbol))
                                 (:compiler-macro (compiler-macro-function symbol))
                                 (:variable (or (boundp symbol) (find-definition (symbol-key tag symbol))))
                                 (:type (sb-ext:defined-type-name-p symbol)))
                            collect (symbol-key tag symbol)))))
    (cond (keys (list :keys (as-array keys)))
          ((and symbol (core-symbol-p symbol))
           (refuse "not-found" "~A is a part of Lisp itself, whose uses are not recorded." (field "name")))
          (t (not-found)))))
