;;;; What the compiler has to say of the code that is sent and of the systems that are built, which is no part of a
;;;; program's output. It is caught where it would be printed, so that COMPILE and ASDF still know that they warned.

(in-package "LISPMUX-AGENT")

(defconstant +most-warnings+ 200)

(defvar *loading-system* nil "True while the agent has ASDF load what a request needs.")
(defvar *building* nil "True while ASDF compiles or loads a file, for whomever.")
(defvar *built-file* nil "That file.")
(defvar *summarizing* nil)
(defvar *compile-errors-fail* nil)

(defun collecting-p ()
  (and *running* (not (typed-p *running*))))

(defun listening-p ()
  "False where the program has bound *ERROR-OUTPUT*, to hear the compiler itself or to silence it."
  (and (collecting-p) (or *summarizing* (eq *error-output* (owned-stream *running* '*error-output*)))))

(defun capturing-p ()
  (and (listening-p) (or *building* *loading-system* (not *explicit*))))

(defun compiling-origin-p ()
  (and *origin* (not *explicit*)
       (or (not (have "origins"))
           (let ((forms (and *source-info* (file-info-forms (source-info-file-info *source-info*)))))
             (and (plusp (length forms)) (eq (aref forms 0) (origin-form *origin*)))))))

(defun compiler-path (context)
  (and context (forward-path (compiler-error-context-original-source-path context))))

(defun compiler-position (condition)
  (let* ((context (ignore-errors (find-error-context nil)))
         (file (and context (compiler-error-context-file-name context))))
    (cond ((stream-position (if (private-typep condition 'compiler-error) (encapsulated-condition condition) condition)))
          ((pathnamep file)
           (position-in-file file :octet (compiler-error-context-file-position context) :path (compiler-path context)))
          (*built-file* (list :file *built-file*))
          ((and *loading-system* *explicit* *load-truename*) (list :file (native-file *load-truename*)))
          (*origin* (origin-path-position *origin* (and (compiling-origin-p) (compiler-path context)))))))

(defun function-name-p (object)
  (typep object '(or symbol (cons (eql setf) (cons symbol null)))))

(defun name-symbol (name)
  "The symbol in a function's NAME."
  (if (consp name) (second name) name))

(defun undefined-name (condition)
  "Gives :FUNCTION, :VARIABLE or :TYPE and a name, if that is what CONDITION says is undefined."
  (let ((arguments (and (typep condition '(and warning simple-condition)) (simple-condition-format-arguments condition))))
    (and (member (first arguments) '(:function :variable :type)) (rest arguments) (function-name-p (second arguments))
         (list (first arguments) (second arguments)))))

(defun warn-of-file (file control &rest arguments)
  (pushnew (list :message (format nil "~?" control arguments) :file file) (request-warnings *running*) :test #'equal))

(defun library-file-p (file)
  (and file (not (project-file-p file)) (not (and *origin* (equal file (getf (origin-position *origin*) :file))))))

(defun note-warning (condition)
  (let* ((request *running*)
         (context (ignore-errors (find-error-context nil)))
         (source (and context (compiler-error-context-file-name context)))
         (grave (not (typep condition 'style-warning)))
         ;; Finding a position takes a reading of the file.
         (position (if (and (not grave) (pathnamep source) (library-file-p (native-file source)))
                       (list :file (native-file source))
                       (compiler-position condition)))
         (warning (list* :message (message-of (cause-of condition)) position)))
    (when grave (setf (request-last-fault request) warning))
    (when (private-typep condition 'compiler-error)
      (push (cons (cause-of condition) warning) (request-compile-errors request)))
    (cond ((library-file-p (getf position :file)) (incf (request-library-warnings request)))
          ((< (length (request-warnings request)) +most-warnings+)
           (push (if (undefined-name condition) (list* 'undefined (undefined-name condition) warning) warning)
                 (request-warnings request))))))

(defun standing-warning (warning)
  "NIL for one of an undefined name that a later form defined."
  (destructuring-bind (&optional kind name) (getf warning 'undefined)
    (cond ((null kind) warning)
          ((ecase kind
             (:function (and (fboundp name) (not (and (symbolp name) (macro-function name)))))
             (:variable nil)
             (:type (sb-ext:defined-type-name-p name)))
           nil)
          ((field "sync")
           (need "keys")
           (list* :undefined (if (eq kind :function) (function-key name) (symbol-key kind name)) (cddr warning)))
          (t (cddr warning)))))

(defun standing-warnings (request)
  (let ((count (shiftf (request-library-warnings request) 0)))
    (append (remove nil (mapcar #'standing-warning (reverse (request-warnings request))))
            (and (plusp count)
                 `((:message ,(format nil "~D compiler warning~:P in libraries outside the project ~
                                           ~:*~[~;is~:;are~] not shown."
                                      count)))))))

;;; Errors in compiling

(defun guarded-p ()
  "Whether the code that is being compiled stands within a handler of errors."
  (let ((form (origin-form *origin*)))
    (ignore-errors (dolist (index (compiler-path (find-error-context nil))) (setf form (nth index form))))
    (labels ((holds-p (tree depth)
               (or (eq tree form)
                   (and (proper-list-p tree) (< depth 100) (loop for part in tree thereis (holds-p part (1+ depth)))))))
      (some (lambda (guard) (holds-p guard 0)) (and *watch* (watch-guards *watch*))))))

(defun spoils-definition-p ()
  "SBCL would define a function that fails when called, in place of one that works."
  (and *compile-errors-fail* (compiling-origin-p)
       (or (lasting-part (origin-form *origin*)) (and *watch* (expands-to-lasting-p (origin-form *origin*))))
       (not (guarded-p))))

(defun note-compiler-condition (print condition)
  (cond ((not (capturing-p))
         (when (and (listening-p) (pathnamep (ignore-errors (compiler-error-context-file-name (find-error-context nil)))))
           (note-warning condition))
         (funcall print condition))
        ((and (private-typep condition 'compiler-error) (spoils-definition-p))
         (throw 'compile-error (values (cause-of condition) (compiler-position condition))))
        (t (note-warning condition))))

(defun summarize-quietly (summarize &rest arguments)
  (if (capturing-p)
      (let ((*summarizing* t)
            (*error-output* (make-broadcast-stream)))
        (apply summarize arguments))
      (apply summarize arguments)))

(defun call-failing-on-compile-errors (function)
  (multiple-value-bind (condition position)
      (catch 'compile-error
        (let ((*compile-errors-fail* t))
          (return-from call-failing-on-compile-errors (funcall function))))
    (let ((*known-position* (constantly position)))
      (error condition))))

(defun compiler-fault (condition)
  "If CONDITION only follows from what the compiler said, gives the condition to report, and its position."
  (let ((request *running*)
        (unbuilt (string= (type-name condition) "COMPILE-FILE-ERROR")))
    (when (and request (or unbuilt (typep condition 'program-error)))
      (flet ((cause-p (fault)
               (if unbuilt
                   (equal (getf (rest fault) :file) (getf (request-last-fault request) :file))
                   (search (remove-if #'blank-p (getf (rest fault) :message))
                           (remove-if #'blank-p (message-of condition))))))
        (destructuring-bind (&optional cause . warning) (find-if #'cause-p (request-compile-errors request) :from-end t)
          (cond (cause (setf (request-warnings request) (remove warning (request-warnings request)))
                       (values cause (cddr warning)))
                ;; ASDF fails a file that drew a warning, which must then be shown even if it is a library's.
                ((and unbuilt (request-last-fault request))
                 (pushnew (request-last-fault request) (request-warnings request)
                          :key (lambda (warning) (member :message warning)))
                 (values condition (cddr (request-last-fault request))))))))))

;;; Other warnings

(defun sift-warning (condition)
  "SBCL also warns as definitions take effect. Any other warning is the program's, and is printed."
  (let ((restart (find-restart 'muffle-warning condition))
        (type (class-name (class-of condition))))
    (when (and restart (capturing-p))
      (cond ((private-typep condition 'redefinition-warning) (invoke-restart restart))
            ((or (not (have "warnings")) *compiler-error-bailout* *compiler-error-context*))
            ;; It only repeats that the compiler warned.
            ((string= type "COMPILE-WARNED-WARNING") (invoke-restart restart))
            ((or (sbcl-symbol-p type) (and (or *loading-system* *building*) (not (eq type 'simple-warning))))
             (note-warning condition)
             (invoke-restart restart))))))

(defun call-collecting-warnings (function)
  (handler-bind ((sb-ext:compiler-note (lambda (note) (when (capturing-p) (muffle-warning note))))
                 (warning #'sift-warning))
    (funcall function)))
