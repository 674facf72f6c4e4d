;;;; What a name is: its kinds, lambda list and documentation.

(in-package "LISPMUX-AGENT")

(need "questions")
(ignore-errors (call-as-agent (lambda () (require :sb-introspect)) '()))

(define-probe "introspection" "`describe` gives no signatures, and `definition` goes only by the text of the files."
  (:functions "SB-INTROSPECT" function-lambda-list deftype-lambda-list find-definition-sources-by-name
              find-definition-source definition-source-pathname definition-source-form-path
              definition-source-form-number definition-source-character-offset definition-source-file-write-date
              definition-source-plist))

(defun asked-name ()
  "The symbol or (SETF symbol) that the question names, and true if it was read."
  (let* ((case (readtable-case *readtable*))
         ;; A name needs none of the program's reader macros.
         (*readtable* (copy-readtable nil))
         (name (progn (setf (readtable-case *readtable*) case)
                      (ignore-errors (list (read-carefully (string-left-trim "'" (field "name"))))))))
    (when (typep name '(cons (cons (eql function) (cons t null))))
      (setf name (rest (first name))))
    (and (typep name '(cons (or symbol (cons (eql setf) (cons symbol null)))))
         (values (first name) t))))

(defun callers-parameters (lambda-list)
  "LAMBDA-LIST without what its callers do not supply."
  (cond ((atom lambda-list) lambda-list)
        ((eq (first lambda-list) '&aux) '())
        ((member (first lambda-list) '(&whole &environment)) (callers-parameters (cddr lambda-list)))
        (t (cons (first lambda-list) (callers-parameters (rest lambda-list))))))

(defun parameter-text (part)
  "PART with no package prefixes."
  (typecase part
    ((cons (eql quote) (cons t null)) (format nil "'~A" (parameter-text (second part))))
    ((cons (eql function) (cons t null)) (format nil "#'~A" (parameter-text (second part))))
    (cons (format nil "(~{~A~^ ~}~@[ . ~A~])"
                  (loop for (item) on part collect (parameter-text item))
                  (and (rest (last part)) (parameter-text (rest (last part))))))
    ((and symbol (not keyword)) (spell (symbol-name part)))
    (t (let ((*print-case* :downcase)) (brief part)))))

(defun signature-of (name lambda-list known)
  (and known (have "introspection") (listp lambda-list) (parameter-text (cons name (callers-parameters lambda-list)))))

(defun doc-of (name type)
  "That of NAME as TYPE, then that of its other meanings."
  (let ((others (loop for other in (and (symbolp name) (remove type '(variable type setf method-combination)))
                      for doc = (documentation name other)
                      when doc collect (format nil "As a ~(~A~): ~A" other doc))))
    (format nil "~{~A~^~%~%~}" (remove nil (cons (or (documentation name type) (method-doc name)) others)))))

(defun method-doc (name)
  "A generic function that only its methods define has no documentation but theirs."
  (let ((function (and (fboundp name) (fdefinition name))))
    (and (typep function 'generic-function)
         (some (lambda (method) (documentation method t)) (reverse (sb-mop:generic-function-methods function))))))

;;; Names that are neither functions, variables nor types

(defun classes-with (test)
  "Those that declare a slot that passes TEST."
  (let ((seen (make-hash-table :test 'eq)))
    (labels ((search-below (class)
               (unless (shiftf (gethash class seen) t)
                 (nconc (and (eq class (find-class (class-name class) nil))
                             (some test (sb-mop:class-direct-slots class))
                             (list class))
                        (mapcan #'search-below (sb-mop:class-direct-subclasses class))))))
      (search-below (find-class t)))))

(defun slot-owners (symbol)
  (and (not (core-symbol-p symbol)) (classes-with (lambda (slot) (eq (sb-mop:slot-definition-name slot) symbol)))))

(defun minor-meaning (symbol)
  (let ((owners (slot-owners symbol))
        (type (find-if (lambda (type) (ignore-errors (find-definition-sources-by-name symbol type)))
                       '(:setf-expander :compiler-macro :method-combination :alien-type))))
    (cond (owners (format nil "A slot of ~{~A~^, ~}." (mapcar (lambda (class) (parameter-text (class-name class))) owners)))
          (type (format nil "Names a ~(~A~)." type))
          ((eq (symbol-package symbol) (symbol-package 'car)) "A word of Common Lisp's own syntax."))))

(defun homes-of (symbol &key exact)
  "The files that hold the functions of SYMBOL's package, for the daemon to look in."
  (let ((package (symbol-package symbol))
        (pathnames '()))
    (unless (or (null package) (keywordp symbol) (core-symbol-p symbol))
      (do-symbols (other package)
        (when (and (eq (symbol-package other) package) (fboundp other))
          (let ((source (ignore-errors (find-definition-source (or (macro-function other) (fdefinition other))))))
            (when source (pushnew (definition-source-pathname source) pathnames :test #'equal)))))
      (map 'vector (lambda (file) (list :file file :name (spell (symbol-name symbol)) :exact exact))
           (remove-duplicates (remove nil (list* (field "home") (package-file package) (mapcar #'native-file pathnames)))
                              :test #'equal :from-end t)))))

;;; The question

(defun initargs-of (symbol)
  "Those of a class and its superclasses, which need not be finalized."
  (labels ((of (class)
             (append (loop for slot in (sb-mop:class-direct-slots class) append (sb-mop:slot-definition-initargs slot))
                     (loop for super in (sb-mop:class-direct-superclasses class) append (of super)))))
    (let ((class (find-class symbol nil)))
      (and class (map 'vector #'parameter-text (remove-duplicates (of class) :from-end t))))))

(defun describe-name ()
  (multiple-value-bind (read found) (asked-name)
    (let* ((symbol (name-symbol read))
           (kind (if (and found (not (stand-in-p symbol))) (kind-of symbol) :symbol))
           (name (if (and (eq kind :function) (not (fboundp symbol))) (list 'setf symbol) read))
           (package (and found (symbolp name) (find-package name))))
      (flet ((description (kind &rest more)
               (append more (list :name (parameter-text name) :kind kind :module (package-name (symbol-package symbol))))))
        (cond ((and package (member kind '(:symbol :keyword)))
               (list :name (package-name package) :kind :module :doc (documentation package t)
                     :module (package-name package)))
              ((or (not found) (stand-in-p symbol) (not (symbol-package symbol)) (and (consp name) (not (fboundp name))))
               (not-found))
              ((fboundp name)
               (multiple-value-bind (lambda-list unknown) (function-lambda-list name)
                 (description (if (consp name) :function kind)
                              :signature (signature-of name lambda-list (not unknown)) :doc (doc-of name 'function))))
              ((eq kind :class)
               (multiple-value-bind (lambda-list known) (deftype-lambda-list name)
                 (description kind :signature (signature-of name lambda-list (and known lambda-list))
                                   :doc (doc-of name 'type) :initargs (initargs-of name))))
              ((not (eq kind :symbol)) (description kind :doc (doc-of name 'variable)))
              (t (let ((meaning (minor-meaning symbol)))
                   (if meaning
                       (description kind :doc (format nil "~A~@[~%~%~A~]" meaning (documentation name 'setf)))
                       (description kind :unsure t :homes (homes-of symbol :exact t))))))))))
